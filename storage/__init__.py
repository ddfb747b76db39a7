"""The store, published runs and the history. It keeps data, and estimates nothing."""
