"""Times a proved trajectory. None of it is trusted: the samples are proved afresh."""
