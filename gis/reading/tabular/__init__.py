"""Tables as points: from a file's cells (`text`, `workbooks`) through their `layout` and `columns` to `features`."""
