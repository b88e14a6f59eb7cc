"""The decorator for kernels that allocate nothing."""

from worker.solver.jit import Function, kernel


def lean(function: Function) -> Function:
    """A kernel that counts no references to its arrays, which took a quarter of a tree search's time.

    Numba refuses to compile one that allocates or returns an array.
    """
    compiled = kernel(function)
    # With NUMBA_DISABLE_JIT it is still the plain function.
    getattr(compiled, "targetoptions", {}).update(_nrt=False, no_cfunc_wrapper=True)
    return compiled
