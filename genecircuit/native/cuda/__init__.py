"""CUDA as a second target: the same routines at a width of one, with a thread for each chain.

`code` takes them through llvmlite to PTX, `driver` is all that is asked of NVIDIA's driver, and
`mirror` copies a frame to the device. This is compiled and simulated, and has not run on a GPU.
"""
