"""What a trader would call wrong, judged from the ledger, the typed lines and the screen."""
