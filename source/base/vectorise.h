#pragma once

/// Compiles a hot loop for several instruction sets and picks one when the program starts, so that
/// one binary is both portable and fast.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) &&                             \
    !defined(__SANITIZE_ADDRESS__)
#define HEATWAVE_VECTORISE [[gnu::target_clones("fma", "default")]]
#else
#define HEATWAVE_VECTORISE
#endif
