"""sweep.deck by heyoka's Taylor method in batches. Prints every final y, then the seconds with compiling."""

import time

import heyoka
import numpy as np

BATCH = 8


def main() -> None:
    heyoka.set_nthreads(1)
    # Code that an earlier process compiled would otherwise be found on the disk.
    getattr(heyoka.llvm_state, "set_diskcache_enabled", lambda _: None)(False)
    clock = time.perf_counter()
    y, v = heyoka.make_vars("y", "v")
    system = [(y, v), (v, -heyoka.par[0] * v + y - 400.0 * y * y * y)]
    solver = heyoka.taylor_adaptive_batch(system, np.zeros((2, BATCH)), tol=1e-9)
    last = []
    for damping in np.linspace(0.2, 3, 10000).reshape(-1, BATCH):
        solver.set_time(0.0)
        solver.state[:] = [[0.005], [0.0]]
        solver.pars[:] = damping
        solver.propagate_until(30.0)
        last.append(solver.state[0].copy())
    seconds = time.perf_counter() - clock
    print(*np.concatenate(last), seconds)


if __name__ == "__main__":
    main()
