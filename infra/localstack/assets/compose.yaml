# Run by "kindling localstack start" where a Docker engine answers.
services:
  localstack:
    # The last release that needs no account token.
    image: localstack/localstack:4.14.0
    ports:
      - "127.0.0.1:${KINDLING_PORT}:4566"
    environment:
      SERVICES: s3,lambda,iam,sts,cloudformation,logs
      DISABLE_EVENTS: "1"
      SKIP_SSL_CERT_DOWNLOAD: "1"
      # The function is arm64, and need not be emulated on other machines.
      LAMBDA_IGNORE_ARCHITECTURE: "1"
    volumes:
      # LocalStack starts a container for each function environment.
      - /var/run/docker.sock:/var/run/docker.sock
