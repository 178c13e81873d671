# Build from the root of the repository: docker build --file infra/Dockerfile .
FROM ubuntu:24.04 AS build
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates dotnet-sdk-10.0
WORKDIR /source
COPY . .
RUN dotnet publish src/Longview.Cli --configuration Release --output /app -p:RestoreLockedMode=true

FROM ubuntu:24.04
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends aspnetcore-runtime-10.0 ca-certificates tzdata \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --no-create-home longview
COPY --from=build /app /app
COPY infra/healthcheck.sh /app/healthcheck.sh
USER 10001
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=8s --start-period=60s CMD ["bash", "/app/healthcheck.sh"]
ENTRYPOINT ["dotnet", "/app/longview.dll"]
CMD ["serve", "--urls", "http://0.0.0.0:8080"]
