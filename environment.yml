# The solvers that pip cannot install. Then, in the environment: pip install .
name: eoq-pyomo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - ipopt
  - cyipopt
  - coin-or-bonmin
