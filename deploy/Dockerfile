# From the repository's root: ./package && docker build -f deploy/Dockerfile -t minpmtu:0.1.0 target/packages
FROM debian:12-slim
COPY minpmtu_0.1.0_all.deb /tmp/minpmtu.deb
# Java's package needs the man directory, which the slim image lacks.
RUN mkdir -p /usr/share/man/man1 \
    && apt-get update \
    && apt-get install -y --no-install-recommends /tmp/minpmtu.deb \
    && rm -rf /tmp/minpmtu.deb /var/lib/apt/lists/* \
    && minpmtu --version
# It stays root: containers give added capabilities to no other user. Drop all others.
ENTRYPOINT ["minpmtu"]
CMD ["agent"]
