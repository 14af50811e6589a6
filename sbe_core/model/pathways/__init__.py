"""Sessions whose steps are joined by routes: where they may go, what they hold, and rules that choose."""
