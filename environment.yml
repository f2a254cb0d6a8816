name: cafd
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - anywidget>=0.9
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - pywavelets>=1.7
  - distributed>=2025.1
  - control>=0.10
  - mypy>=1.14
  - nbval>=0.11
  - pytest>=8.3
  - pyyaml>=6
  - ruff>=0.9
  - pip
  - pip:
      - rocket-fft>=0.3
      - playwright>=1.49
      - --editable .
