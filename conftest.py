import os

# Notebook kernels inherit this. A bar shows only on a slow run, so no output may hold one.
os.environ["TQDM_DISABLE"] = "1"
