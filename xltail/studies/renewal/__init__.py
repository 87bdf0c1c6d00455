"""What a treaty renewal adds to the loss study: the policies, the Experience and Exposure tabs, and the quote."""
