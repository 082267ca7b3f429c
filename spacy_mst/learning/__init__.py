"""Weight tables and the online learner that all models share."""
