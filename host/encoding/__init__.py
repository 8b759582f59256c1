"""Writing JPEG TIFFs and JFIF files: `imwrite`, and the engines that code their segments."""
