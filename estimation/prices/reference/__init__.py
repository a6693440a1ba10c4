"""What studies of the model need: a simulator, and trends without their tests."""
