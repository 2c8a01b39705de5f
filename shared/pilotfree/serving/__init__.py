"""What every service needs: options, access, logs and gRPC."""
