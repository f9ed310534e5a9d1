"""Readers and writers of robot files and pose tables."""
