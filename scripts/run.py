"""Install what is missing and open the dashboard. Arguments go to the `lungscope` command."""

from environment import run_module

if __name__ == "__main__":
    run_module("requirements.txt", "lungscope")
