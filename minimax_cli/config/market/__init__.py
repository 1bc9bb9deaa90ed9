"""The config's returns, risks and benchmarks, as the recipes of a scenario generator."""
