# conda env create -f environment.yml && conda activate gravlib && pip install --no-deps -e .
name: gravlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - beautifulsoup4>=4.12
  - choclo>=0.3
  - click>=8.2
  - h5netcdf>=1.4
  - h5py>=3.11
  - harmonica>=0.7,<0.8
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - latex2mathml>=3.77
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - numba>=0.60
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - papermill>=2.6
  - psutil>=5.9
  - pygments>=2.17
  - pyproj>=3.6
  - pyyaml>=6.0
  - scipy>=1.13
  - tqdm>=4.66
  - verde>=1.9,<2
  - xarray>=2024.10
  # For the tests
  - distributed>=2024.10
  - hatchling
  - hypothesis
  - mypy
  - playwright
  - pytest
  - pytest-xdist
  - python-build
  - rasterio>=1.4
  - ruff
  - types-pyyaml
