"""This package prices claims that can stop on dates under Lévy models, by FFT convolution."""
