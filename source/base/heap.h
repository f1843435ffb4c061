#pragma once

namespace heatwave {

/// Tunes the whole process's heap for large arrays that come and go. It is for a program to call
/// at its start, never for the library.
void prepare_heap();

} // namespace heatwave
