import subprocess
import sys

SCRIPT = """
import pandas as pd
import mortality_core
print(pd.get_option("mode.string_storage"))
import services
print(pd.get_option("mode.string_storage"), type(pd.Series([mortality_core.data.say.text("Age")])[0]).__name__)
"""


def test_only_the_dashboard_chooses_how_pandas_stores_texts():
    printed = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["auto", "python", "Message"]
