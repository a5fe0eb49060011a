# The first needs Node.js 20 or later, npm and a C compiler. The second needs only Node.js and a shell.
ARG BUILD_IMAGE=node:24-bookworm
ARG RUN_IMAGE=node:24-bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit
COPY . .
# The default root is ./www, so that link serves /var/www/html without overriding a config file's own DOCUMENT_ROOT.
RUN npm run build -- --strict \
 && mkdir -p /image/opt/nasmserver/lib /image/srv/nasmserver /image/var/www \
 && find dist -mindepth 1 -maxdepth 1 \( -type f -o -name licenses \) -exec cp -R -t /image/opt/nasmserver/lib {} + \
 && cp -R bin/nasmserver LICENSE docs /image/opt/nasmserver/ \
 && cp -R www /image/var/www/html \
 && ln -s /var/www/html /image/srv/nasmserver/www \
 && chmod -R u=rwX,go=rX /image

FROM ${RUN_IMAGE}
LABEL org.opencontainers.image.title=nasmserver org.opencontainers.image.licenses=MIT
COPY --from=build /image/ /
WORKDIR /srv/nasmserver
USER 65534:65534
EXPOSE 8080
ENTRYPOINT ["/opt/nasmserver/nasmserver"]
