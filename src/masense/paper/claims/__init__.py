"""Which of the paper's claims hold: the statements, the comparisons behind them, and the rules that judge them."""
