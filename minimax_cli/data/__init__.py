"""Tables, numbers and dates as people save them; histories; estimators."""
