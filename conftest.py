import os

# A bar appears only when work is slow, so it would make the notebooks' outputs vary.
os.environ["RCREL_PROGRESS"] = "0"
# The tests run on two processes already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
