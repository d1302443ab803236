import math
import os
import threading
import time

import pytest

from mmsp_core.solvers.child import Child, ChildEnded


def test_results_errors_and_a_kill_reach_the_caller():
    with Child() as child:
        assert child.call(os.getpid) != os.getpid()
        assert child.call(print, "noise") is None
        with pytest.raises(ValueError):
            child.call(math.sqrt, -1)
        threading.Timer(0.05, child.kill).start()
        with pytest.raises(ChildEnded):
            child.call(time.sleep, 3600)
