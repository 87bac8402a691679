FROM --platform=$BUILDPLATFORM golang:1.26.8 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH
ARG VERSION=devel
RUN test/packaging/dist.sh /dist "$VERSION" "linux/$TARGETARCH" && test/packaging/image.sh /dist/*.tar.gz /image

FROM scratch
COPY --from=build /image/root/ /
COPY --from=build --chown=65532:65532 /image/data /data
# A number, so that Kubernetes can tell that it is not root.
USER 65532:65532
ENV TREELINE_DATADIR=/data TREELINE_LISTEN=:8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=10m CMD ["/usr/local/bin/treeline", "status", "--ready"]
ENTRYPOINT ["/usr/local/bin/treeline"]
CMD ["serve"]
