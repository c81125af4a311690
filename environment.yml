# For conda users: `conda env create -f environment.yml`, `conda activate masense`, `pip install --no-deps -e .`
name: masense
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - annotated-types>=0.7
  - clarabel>=0.11
  - h5py>=3.11
  - joblib>=1.4
  - markdown-it-py>=3
  - matplotlib-base>=3.9  # which brings no Qt
  - numba>=0.62
  - numpy>=2.0
  - pandas>=2.2
  - pyarrow>=17
  - pydantic>=2.7
  - pyyaml>=6
  - scipy>=1.13
  - snakemake>=9.27,<10
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - typer>=0.16
  - pip
