FROM python:3.11-slim-bookworm
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && useradd --system --user-group --groups dialout heliodaq \
    && install -d -o heliodaq -g heliodaq /plant/data
USER heliodaq
WORKDIR /plant
VOLUME /plant/data
EXPOSE 8050
ENTRYPOINT ["heliodaq"]
CMD ["run", "plant.toml", "--host", "0.0.0.0"]
