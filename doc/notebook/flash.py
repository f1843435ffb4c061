# %% [markdown]
# # From a detector's file to a diffusivity
#
# A flash heats the front of a disc 2 mm thick, and a detector watches its rear. `detector.txt` is as an instrument
# saves it: a title, milliseconds, decimal commas, a baseline, and a signal that falls as the disc warms.
# It was made from Parker's formula for D = 9.7e-6 m^2/s, with Gaussian noise of 1.2 mV.
#
# Run this file as a script in its folder, or cell by cell as a notebook.

# %%
import numpy as np

import heatwave

disc = {
    "Dimension": 1,
    "Equation": {"Alpha": 1, "Conductivity": "D", "Function constants": {"D": 3e-6, "gain": 1, "offset": 0}},
    "Mesh/Arguments": "0 : 0.002 : true",
    "Boundary/Neumann": {0: "0.002/1e-5 * (t < 1e-5)"},  # A pulse of 10 microseconds, which raises u by 1 in the end.
    "Space/Tolerance": 1e-3,
}
detector = {"File": "detector.txt", "Time": "Time/1000", "Value": "Signal", "Place": 0.002, "Model": "gain*u + offset"}

# %% The gain and the offset cost no solves, and may start anywhere.
fit = heatwave.run(disc, {"Data 1": detector, "Fit/Unknowns": ["D", "gain", "offset"]}, directory="output/flash")
print(fit)
figures = fit.plot(units={"t": "s", "x": "m"})
figures["fit"].savefig("output/flash_fit.png")

# %% Is memory needed? With alpha free, the run also fits at alpha = 1, and compares the two.
free = heatwave.run(disc, {"Data 1": detector, "Fit/Unknowns": ["alpha", "D", "gain", "offset"]},
                    constants={"D": fit.fit["value"][0]}, directory="output/flash_free")
print(free)

# %% With the fitted value: how does a warm layer, given as an array, spread?
x = np.linspace(0, 0.002, 201)
layer = heatwave.run(disc, {"Boundary/Neumann": "", "Equation/Initial value": (x, np.exp(-(x / 4e-4) ** 2)),
                            "End time": 0.2, "Output/Times": np.geomspace(1e-3, 0.2, 30),
                            "Output/Probes": [0.0005, 0.001, 0.002]},
                     constants={"D": fit.fit["value"][0]}, directory="output/layer")
print(layer.times.shape, layer.values.shape, layer.values[-1])
layer.plot("probes", units={"t": "s", "x": "m"})[0].savefig("output/layer_probes.png")
