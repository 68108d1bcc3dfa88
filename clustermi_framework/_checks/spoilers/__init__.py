"""What spoils an answer, whatever the clusterer. Each kind gives one warning, with the column and the setting."""
