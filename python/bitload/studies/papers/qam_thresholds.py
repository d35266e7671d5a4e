"""Table 1 of Nofal, Assimi and Jaamour: each size's SNR thresholds, by counting errors."""

# Uncoded at 1e-3, 1e-4 and 1e-5, then the same with the rate-1/2 code.
PRINTED_DB = {
    2: (9.8, 11.4, 12.6, 4.9, 5.9, 6.9),
    3: (14.4, 16.0, 17.3, 9.4, 10.2, 11.0),
    4: (16.6, 18.3, 19.5, 11.1, 12.1, 12.8),
    5: (19.6, 21.2, 22.4, 14.9, 16.2, 17.0),
    6: (22.6, 24.2, 25.5, 16.4, 17.6, 18.7),
    7: (25.4, 27.2, 28.5, 19.6, 21.0, 22.1),
    8: (28.5, 30.3, 31.6, 21.2, 22.6, 23.6),
}
