"""The built-in models. Defining a model registers it."""
