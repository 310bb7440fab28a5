"""Behind `published`: what a paper.toml says, and the verdicts that follow from it."""
