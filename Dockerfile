FROM python:3.11-slim

# Kernels are compiled for a common processor level, so that the image's cache is valid on any host.
ENV PYTHONUNBUFFERED=1 \
    PYTHONPATH=/app/engine \
    NUMBA_CACHE_DIR=/home/malariacast/kernels \
    NUMBA_CPU_NAME=generic

RUN useradd --create-home --uid 10001 malariacast
WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY app.py ./
COPY .streamlit .streamlit
COPY pages pages
COPY data data
COPY engine engine

USER malariacast
# Saved work goes in this folder. It is made here, so that a volume mounted on it belongs to the user.
RUN mkdir -p /home/malariacast/.local/share/malariacast && python -m malariacast warm

EXPOSE 8501
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8501/_stcore/health', timeout=4)"]
# A container has to listen on its own interfaces, so it always asks for a password: see its log, or set
# MALARIACAST_PASSWORD.
CMD ["python", "-m", "malariacast", "--share", "--no-browser", "--port", "8501"]
