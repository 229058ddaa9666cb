"""Install what is missing and run the tests. Arguments go to pytest."""

from environment import ROOT, run_module

if __name__ == "__main__":
    run_module("requirements-dev.txt", "pytest", cwd=ROOT)
