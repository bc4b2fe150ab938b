"""HTTP: routers, schemas, access and errors."""
