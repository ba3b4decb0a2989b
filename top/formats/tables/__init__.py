"""Tables of stops and vehicles. Files, records and data frames all become a `Table` first."""
