"""How quickly the explorer starts and answers, in Chromium."""
