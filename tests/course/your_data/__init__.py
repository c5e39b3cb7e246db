"""The files and settings that ../test_your_data.py gives to each notebook."""

ODD_NAME = "Loss $ <b>दावा</b> $"
