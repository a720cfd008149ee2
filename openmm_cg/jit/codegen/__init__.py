"""A small language for writing vector kernels in Python, and its way to machine code.

Running a kernel's Python function does no arithmetic: it writes LLVM IR. `Value`s stand for what
the generated code will compute, and `loop` and `when` become its loops and branches.
"""
