"""Pictures, by Matplotlib, which is loaded only when one is drawn."""
