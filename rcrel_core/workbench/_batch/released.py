"""The fingerprints of our notebooks as each release shipped them. Add to them at every release.

They tell a notebook that an upgrade changed, whose sweeps go on, from one that its user edited.
"""

FINGERPRINTS = {
    # 0.1.0
    "678bcb9a4c71ff32d98a47594ac4ac96604839203e841516cc9ebd34395b8e5f",  # machado2025
    "723e2819c86c7aeda4aadc444b85db45d0e37061aa3459e116b453e7f691c935",  # nogueira2016
    "ddc01857100a992d548428781e324bdfcea4f8d91181a962b1d7884472b3e539",  # santos2019
    "90b21a228bdfbc38107e7e9eb54ab0cf427ec656a3b4dd148e7f82b5a46b2243",  # scherer2019
    "a6865a9fc12c95fe8d067c8a6f5a1ba1d63db5288a76d081c392f9d8ce8a292d",  # scherer2021
    "7aaaa8dcc10b5af78cdf7ab923db883e8dc67b5355a797e4b9cf42c80e5b799d",  # code_calibration
    "943cb2ae75e9ab65d541f4c4c16c86bfe0dc9bb2d86f4d2cdd6fed63f9148c32",  # columns_2014_2023
    "4ffee75ac8352c9daa9a59fc5cc20b5bc183760ac5ff976b53934d1b6b496dce",  # minimum_cost
}
