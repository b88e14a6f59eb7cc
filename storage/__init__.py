"""The database: tables, migrations, claims on tasks and queries."""
