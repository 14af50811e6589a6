"""What the animation in a run's report shows: which days, and the counts at each moment of them."""
