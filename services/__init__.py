"""What the dashboard needs beside the engine: settings, storage, cache, jobs, access and exports."""

import pandas as pd

# Where pyarrow is installed, pandas would copy texts into it, and a Message in a frame would come back as a plain
# string. Every process of the dashboard imports this package; a program that uses only the engine does not.
pd.set_option("mode.string_storage", "python")
