"""The compiled EM. It sees only arrays of scaled data, and runs eight starts side by side."""
