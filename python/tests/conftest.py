import os
import sys

import pytest


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    """Two executors in processes of their own, on loopback. They are slow to start, so all tests share them."""
    from pyspark.sql import SparkSession

    scratch = str(tmp_path_factory.mktemp("spark"))
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable, "SPARK_WORKER_DIR": scratch}
    settings = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.default.parallelism": "2"}
    settings |= {"spark.sql.session.timeZone": "UTC", "spark.sql.warehouse.dir": scratch, "spark.log.level": "OFF"}
    session = SparkSession.builder.master("local-cluster[2,1,2048]").config(map=settings).getOrCreate()
    yield session
    session.stop()
