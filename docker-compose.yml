services:
  weirflow:
    build: .
    # Calls are not encrypted, so the port is published on loopback only.
    ports:
      - "127.0.0.1:50051:50051"
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
