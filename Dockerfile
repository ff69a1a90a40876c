FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# The native modules ship prebuilt, so no install script has to run.
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY scripts/build.js scripts/
COPY src src
# valibot names TypeScript as an optional peer, which would otherwise stay.
RUN npm run build && npm prune --omit=dev --legacy-peer-deps --ignore-scripts
# With --build-arg EMBEDDINGS=on, or an encoder's name, the image needs no network for --embeddings.
ARG EMBEDDINGS=off
RUN mkdir cache && { [ "$EMBEDDINGS" = off ] || CHISTREAM_CACHE=cache node dist/cli/main.js install-embeddings "$EMBEDDINGS"; }
# A new volume takes its owner from the folder that it is mounted on.
RUN mkdir state

FROM node:22-bookworm-slim
# RocksDB's binding links against libatomic, which Node itself does not need.
RUN apt-get update && apt-get install -y --no-install-recommends libatomic1 && rm -rf /var/lib/apt/lists/*
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/cache cache
COPY --from=build --chown=1000:1000 /app/state /state
COPY package.json LICENSE ./
COPY topics topics
ENV NODE_ENV=production CHISTREAM_HOST=0.0.0.0 CHISTREAM_PORT=8080 CHISTREAM_STATE_DIR=/state CHISTREAM_CACHE=/app/cache
# By number, so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["node", "/app/dist/cli/main.js"]
CMD ["--help"]
