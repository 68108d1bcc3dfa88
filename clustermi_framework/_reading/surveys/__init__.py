"""What the cells of a survey mean: scales, boxes, lists of options, dummies, missing codes and repeated ids."""
