"""One pass from a request to money: resolve, price, convert."""
