minimize = None
