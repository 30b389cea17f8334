"""Results for people and programs: tables, JSON, CSV, charts and the HTML page."""
