"""A package, so that one of the same name in the environment, as pyarrow 17 has, does not hide it."""
