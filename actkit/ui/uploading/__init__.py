"""From a user's file to the columns that an explorer needs. None of this makes a widget."""
