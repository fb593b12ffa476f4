"""What every layer shares: argument checks, errors, the reader of frames, and pickles."""
