"""The textbook methods of direction finding, and the sample covariance and the searches that they share."""
