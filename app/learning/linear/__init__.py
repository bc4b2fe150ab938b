"""RankUCB as it is printed, under three feature maps."""
