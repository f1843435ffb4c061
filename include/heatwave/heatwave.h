#pragma once

/// \file
/// The whole public interface. Start at heatwave::solve().

#include <heatwave/evolution/matrices.h>
#include <heatwave/evolution/solve.h>
#include <heatwave/exact/gaussian.h>
#include <heatwave/exact/mittag_leffler.h>
#include <heatwave/input/parameters.h>
#include <heatwave/mesh/named_mesh.h>
#include <heatwave/noise/noise.h>
