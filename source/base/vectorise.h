#pragma once

/// Compiles a hot loop for several instruction sets and picks one when the program starts, so that
/// one binary is both portable and fast.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) &&                             \
    !defined(__SANITIZE_ADDRESS__)
#define HEATWAVE_VECTORISE [[gnu::target_clones("fma", "default")]]
/// The same for a loop that calls glibc's vector functions, which go by AVX2 and not by FMA.
#define HEATWAVE_VECTORISE_CALLS [[gnu::target_clones("avx2", "default")]]
#else
#define HEATWAVE_VECTORISE
#define HEATWAVE_VECTORISE_CALLS
#endif

/// Compiles a function for AVX-512, whose registers hold eight numbers. It is for loops that are
/// written for a register's size, and must be called only if has_wide_registers(). A Debug build
/// goes without, so that the tests reach the other loops on any machine.
#if defined(__x86_64__) && defined(__GNUC__) && defined(NDEBUG)
#define HEATWAVE_WIDE [[gnu::target("avx512f,avx512vl,fma")]]
#define HEATWAVE_CPU_SUPPORTS(feature) __builtin_cpu_supports(feature)
#else
#define HEATWAVE_WIDE
#define HEATWAVE_CPU_SUPPORTS(feature) false
#endif

namespace heatwave {

inline bool has_wide_registers()
{
  return HEATWAVE_CPU_SUPPORTS("avx512f") && HEATWAVE_CPU_SUPPORTS("avx512vl");
}

} // namespace heatwave
