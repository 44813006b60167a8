"""Words in continuous speech, from the features of `mfcc`."""
