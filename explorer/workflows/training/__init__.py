"""Training the detectors, and the paper's wheeze SVM."""
