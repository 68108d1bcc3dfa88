"""The chained equations of fcs-rf, fcs-homo and fcs-hetero."""
