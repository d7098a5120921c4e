"""Tearsheet beside OpenCV, COLMAP and the floor of decoding plus SIFT: python -m benchmarks.peers"""
