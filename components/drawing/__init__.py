"""Drawing a declared page: the frame, its controls and its cards."""
