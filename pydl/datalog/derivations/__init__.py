"""Why a tuple holds, or why it does not."""
